"""`python -m chronoskop`."""

from chronoskop.cli import main

if __name__ == "__main__":
    main()
