import pytest

from microzone.commands.export import export_study, parse_formats


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    """The folder that a study was exported to in a format, and the notes in English."""
    done = {}

    def export(study, name):
        if (study, name) not in done:
            folder = tmp_path_factory.mktemp(name)
            notes = export_study(study, *parse_formats([name]), folder).notes
            done[study, name] = folder, "\n".join(note.text() for note in notes)
        return done[study, name]

    return export
