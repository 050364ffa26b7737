# The saracast command.
