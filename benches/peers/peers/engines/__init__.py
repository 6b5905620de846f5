"""The peers. Each imports its library only when it is constructed, in a worker process."""
