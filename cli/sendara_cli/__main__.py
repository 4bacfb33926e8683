import sys

if sys.argv[1:2] == ["--read-import"]:  # see `worker.FLAG`
    from sendara.audience.imports.worker import main
else:
    from sendara_cli.main import main

main()
