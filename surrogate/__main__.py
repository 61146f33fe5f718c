"""python -m surrogate"""

from surrogate.apps.commands import main

if __name__ == "__main__":
    main()
