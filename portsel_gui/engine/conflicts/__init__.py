"""Why no portfolio meets a mandate: a smallest set of its rules, in the user's terms."""
