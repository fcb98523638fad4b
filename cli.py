"""`python cli.py …` does what `bikeot …` does."""

from bikeot.commands.main import main

if __name__ == "__main__":
    main()
