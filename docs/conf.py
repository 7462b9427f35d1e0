"""Build the manual: ``sphinx-build -W docs docs/_build``."""

import mne_blinks

project = "mne-blinks"
author = "The mne-blinks developers"
copyright = author
release = mne_blinks.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "_templates", "sg_execution_times.rst"]
myst_heading_anchors = 3

nitpicky = True
# The manual builds offline, so other projects' names are not linked.
nitpick_ignore_regex = [("py:.*", r"(mne|sklearn)\..*")]
autodoc_typehints = "none"
templates_path = ["_templates"]
numpydoc_show_class_members = False
numpydoc_attributes_as_param_list = True
numpydoc_validation_checks = {"GL08", "PR01", "PR02", "PR03", "RT01"}
# Their fields are listed as attributes, or users never call them.
numpydoc_validation_exclude = {
    r"\.(Blinks|Saccades|LiveBlink|LiveEvent|BlinkCommand)$",
    r"\.(Detection|Detector|Signals|Trace|Marks)$",
    r"\.(time|polarity|channels|blink_rate|n_times|valid|patterns_)$",
}

sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "tutorials",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "show_signature": False,
    "write_computation_times": False,
}

html_theme = "pydata_sphinx_theme"
html_title = project
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_sourcelink = False
html_theme_options = {"navigation_with_keys": False, "footer_center": []}
html_sidebars = {"index": []}
