"""Make the examples of the three networks that judge a whole recording."""

from dataclasses import dataclass, replace

import numpy as np

from mne_blinks.detectors.auto.context import FirstLook, context_of
from mne_blinks.detectors.auto.features import stroke_features
from mne_blinks.detectors.auto.judge import second_look
from mne_blinks.detectors.auto.model import Model
from mne_blinks.detectors.auto.pairs import candidate_pairs, pair_features
from mne_blinks.shape.strokes import find_strokes
from mne_blinks.signals.coarse import coarsen
from mne_blinks.signals.repair import repaired

from .labels import Labels, Part, label_pairs, label_strokes, thinned
from .scene import Scene


@dataclass(frozen=True)
class Episode:
    """A scene's strokes and their labels."""

    look: FirstLook
    labels: Labels

    def both_ways_up(self, model: Model) -> list[FirstLook]:
        """Take the first look. Upside down, none of the rises is a lid's closing."""
        look = replace(self.look, kinds=model["shape"](self.look.features))
        return [look, look.turned(-1)]


def watch(scene: Scene) -> Episode:
    """Find and label a scene's strokes."""
    coarse = coarsen(repaired(scene.trace))
    strokes = find_strokes(coarse)
    times, features = coarse.time[strokes.at], stroke_features(coarse, strokes)
    labels = label_strokes(scene, times, strokes.sign, strokes.size, strokes.clarity)
    # The later networks read no other array, and thousands of episodes are held at once.
    unread = dict.fromkeys(["values", "velocity", "muscle", "time"], coarse.slow)
    look = FirstLook(replace(coarse, **unread), strokes, features, np.empty(0))
    return Episode(look, labels)


def shape_examples(episode: Episode, model: Model) -> list[Part]:
    """Return the strokes, each by itself."""
    rows, weight = thinned(episode.labels.allowed, episode.look.strokes.clarity)
    return [Part(episode.look.features[rows], episode.labels.allowed[rows], weight)]


def context_examples(episode: Episode, model: Model) -> list[Part]:
    """Return the likely strokes, each among the others."""
    contexts = map(context_of, episode.both_ways_up(model))
    return [Part(each.features, episode.labels.allowed[each.rows]) for each in contexts]


def closure_examples(episode: Episode, model: Model) -> list[Part]:
    """Return the pairs of strokes that may be closures."""
    parts = []
    for look, is_upright in zip(
        episode.both_ways_up(model), (True, False), strict=True
    ):
        kinds, typical = second_look(look, model)
        up, down = candidate_pairs(look, kinds)
        if up.size:
            allowed = (
                label_pairs(episode.labels, up, down) if is_upright else [True, False]
            )
            features = pair_features(look, kinds, typical, up, down)
            parts.append(Part(features, np.broadcast_to(allowed, (len(up), 2))))
    return parts
