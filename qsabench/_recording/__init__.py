"""The third pass of a job: the record of the plans and their evaluation, with notes. Nothing here plans."""
