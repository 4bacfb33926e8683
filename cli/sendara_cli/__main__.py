from sendara_cli.main import main

main()
