"""One module per `picodim` subcommand, each with `configure(parser)` and `run(args)`."""
