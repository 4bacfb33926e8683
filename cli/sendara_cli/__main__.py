import sys

if sys.argv[1:2] == ["--read-import"]:  # see `worker.FLAG`
    from sendara.imports.reading.reader_process import main
else:
    from sendara_cli.main import main

main()
