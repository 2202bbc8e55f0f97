"""What all jobs are made of: steps, stages of tasks with receipts, and a command's journal."""
