"""The planner's board, which `wattplan serve --workspace` shows in place of the page that makes one plan."""
