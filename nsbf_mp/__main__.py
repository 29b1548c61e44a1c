"""`python -m nsbf_mp` is the `nsbf-mp` command."""

from nsbf_mp.cli import main

if __name__ == "__main__":
    main()
