# Nothing is sent, but `cbmstudy upload` can send the run later.
name: none
