"""`sendara completion`."""

import click
from click.shell_completion import get_completion_class


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script with which a shell completes commands.

    \b
    bash, in ~/.bashrc:  eval "$(sendara completion bash)"
    zsh, in ~/.zshrc:    eval "$(sendara completion zsh)"
    fish, once:          sendara completion fish > ~/.config/fish/completions/sendara.fish
    """
    script = get_completion_class(shell)
    assert script
    root = click.get_current_context().find_root().command
    source = script(root, {}, "sendara", "_SENDARA_COMPLETE")
    # `source.source()` would start bash for its version, with the binary's libraries in its way.
    click.echo(source.source_template % source.source_vars())
