"""COMTRAC, a railway control room in the browser. This package wires the apps together."""
