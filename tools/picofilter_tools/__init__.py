"""The host workbench behind the `picofilter` command."""
