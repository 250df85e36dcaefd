"""What turns a period's wind into a load, and a record into the long term."""
