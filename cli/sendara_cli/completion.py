"""Implements `sendara completion`, which prints a shell's completion script."""

import click
from click.shell_completion import get_completion_class


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print a tab completion script for your shell.

    \b
    bash, in ~/.bashrc:  eval "$(sendara completion bash)"
    zsh, in ~/.zshrc:    eval "$(sendara completion zsh)"
    fish, once:          sendara completion fish > ~/.config/fish/completions/sendara.fish
    """
    script = get_completion_class(shell)
    assert script
    root = click.get_current_context().find_root().command
    source = script(root, {}, "sendara", "_SENDARA_COMPLETE")
    # `source.source()` would start bash to ask its version, and the binary's own libraries would
    # get in bash's way.
    click.echo(source.source_template % source.source_vars())
