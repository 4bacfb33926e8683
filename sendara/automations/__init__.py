"""One engine for every kind of automation. It never asks which API made one."""
