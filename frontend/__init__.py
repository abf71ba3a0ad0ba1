"""The pages: views, templates, styles and scripts, grouped by screen."""
