"""A planner's workbook: sheets of locations, lanes, recipes and sales. docs/workbooks.md says how each is read."""
