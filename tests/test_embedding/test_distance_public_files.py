"""What is doubtful in a public file of distances is pointed out."""

from public_data import DATA, needs_data

import embedding


@needs_data
def test_similarities_are_pointed_out():
    assert "--similarities" in embedding.read(DATA / "distances/awkward/ekman_similarities.csv", labels="none").source
