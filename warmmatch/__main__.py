"""`python -m warmmatch` is the `warmmatch` command."""

from warmmatch.shadowing import refuse_hidden

refuse_hidden("app")

from app.cli import main  # noqa: E402

main()
