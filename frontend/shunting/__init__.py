"""The shunting planner's pages."""
