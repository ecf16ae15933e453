from livealign.cli import main

main()
