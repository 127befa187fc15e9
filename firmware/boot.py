# A tool such as mpremote soft-resets the board, which ends picodim's guard on the REPL and does not
# run main.py. This puts the guard back. You may replace this file, or add to it.
try:
    from controller.startup import resets

    if resets.cause() == "prompt":
        from controller.startup import doorman

        doorman.guard_repl(None)
except Exception:  # or main.py would not run
    pass
