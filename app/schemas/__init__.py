"""The requests and responses of the service, shared by HTTP and the command line."""
