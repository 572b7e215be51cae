from h2grid.cli import main

main()
