"""Running a railway with no signalling link, and telling passengers about it."""
