"""What the user gets back: answers, their explanations, tables, plots and reports."""
