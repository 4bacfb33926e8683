import sys

if sys.argv[1:2] == ["--read-import"]:  # see `reader_process.FLAG`
    from sendara.imports.reading.reader_process import main
else:
    from sendara_cli.main import main

main()
