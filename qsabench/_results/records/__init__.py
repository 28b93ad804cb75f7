"""Results as typed records. JSON, frames, tables and the check on loading all derive from their keys."""
