"""The study file, users' tables and the stages of a run."""
