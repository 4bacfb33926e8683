"""Backs up an instance's database, and restores it in each way that a user can."""

import shutil

from sendara.db import restores
from sendara.db.sqlite import backup
from sendara.operations.backups import restoring


def path_of(app):
    return app.settings["data_dir"] / "sendara.db"


def back_up(app):
    file = backup.free_name(app.settings["data_dir"].parent, "copy", app.clock.now())
    backup.take(path_of(app), file, app.clock.now())
    return file


async def by_command(app, file):
    await app.stop()
    app.clock.advance(seconds=1)
    done = await restoring.restore(file, path_of(app), app.clock)
    await app.start()
    await app.settle()
    return done


async def after_a_loss(app, file):
    """Deletes the database, and then restores the backup with the command."""
    await app.stop()
    path_of(app).unlink()
    return await by_command(app, file)


async def by_hand(app, file):
    await app.stop()
    shutil.copy(file, path_of(app))
    await app.start()
    await app.settle()


async def release(app):
    await app.db.write(restores.release)
    await app.restart()
    await app.settle()
