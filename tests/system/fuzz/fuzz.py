"""Fuzzes one parser: `python -m tests.system.fuzz.fuzz NAME FOLDER [libFuzzer's flags]`.

The folder gets the corpus, and any input that fails.
"""

import sys
from pathlib import Path

import atheris


def main(name, folder, *flags):
    with atheris.instrument_imports(include=["sendara"]):
        import sendara.content.languages.liquid  # noqa: F401  (it would be imported too late)
        from tests.system.fuzz.parsers import PARSERS

    parser, corpus, words = PARSERS[name], Path(folder, "corpus"), Path(folder, "words")
    corpus.mkdir(parents=True, exist_ok=True)
    for number, sample in enumerate(parser.samples):
        (corpus / str(number)).write_bytes(sample)
    escaped = ("".join(f"\\x{byte:02x}" for byte in word) for word in parser.words)
    words.write_text("".join(f'"{word}"\n' for word in escaped))
    usual = [f"-dict={words}", f"-artifact_prefix={folder}/", "-max_len=2048", "-timeout=10"]
    atheris.Setup([name, str(corpus), *usual, *flags], lambda data: parser(data))
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
