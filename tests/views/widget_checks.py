"""What every widget must do, and a pointer for tests. Each view's tests subclass WidgetChecks."""

import io
import math
from itertools import product

import ipywidgets as w
import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import uniform_filter

from sparserec_nb.views.widgets import _renderer
from sparserec_nb.views.widgets._scene import Scene


def pixels(file):
    return np.asarray(Image.open(io.BytesIO(file)).convert("RGB"), float)


def headline(panel):
    return panel.draw(**panel.values()).get_suptitle()


def control_named(panel, description):
    """Return a control by its label, also one that is not an argument of the picture."""
    return next(c for c in panel.children[0].children if c.description == description)


def stroke(panel, name, *points):
    """Return the events of a press and drag through these points of the named axes' data."""
    figure = panel.draw(**panel.values())
    ax = next(ax for ax in figure.axes if ax.get_label() == name)
    shares = ax.transData.transform(points) / figure.bbox.size
    return [[number == 0, *place] for number, place in enumerate(shares.tolist())]


def send(panel, events):
    """Pass events to the kernel as the browser does: numbered, and after the earlier ones."""
    earlier = panel.pointer.events
    new = [[serial, *event] for serial, event in enumerate(events, len(earlier) + 1)]
    panel.pointer.events = earlier + new


def ends(control):
    """Return the two extreme values of a control."""
    if isinstance(control, w.Dropdown):
        values = [option[1] if isinstance(option, tuple) else option for option in control.options]
        return values[0], values[-1]
    if isinstance(control, w.Text):
        return "", "0-3"
    return value_at(control, control.min), value_at(control, control.max)


def value_at(slider, position):
    """Return a slider's value at a position. On a logarithmic one, that is the exponent."""
    return slider.base**position if isinstance(slider, w.FloatLogSlider) else position


def position_of(slider):
    """Return the position at which `value_at` gives the slider's present value."""
    is_logarithmic = isinstance(slider, w.FloatLogSlider)
    return math.log(slider.value, slider.base) if is_logarithmic else slider.value


def move_at_random(panel, rng, moves):
    """Move controls at random, also into settings that are refused, and end on a possible one."""
    while moves > 0 or panel.message.value:
        control = rng.choice(list(panel.controls.values()))
        if isinstance(control, w.Dropdown):
            control.index = int(rng.integers(len(control.options)))
        elif isinstance(control, w.Text):
            control.value = str(rng.choice(["", "1", "0, 2", "5-9", "nonsense"]))
        else:
            steps = int((control.max - control.min) / control.step)
            position = control.min + control.step * int(rng.integers(steps + 1))
            control.value = value_at(control, position)
        moves -= 1


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
class WidgetChecks:
    """Give a subclass named Test... a fixture `panel`, and it runs these on that widget."""

    def refuses(self, values):
        """Return whether the widget may answer these values with "Not possible"."""
        return False

    def test_every_control_changes_the_picture(self, panel):
        for control in panel.controls.values():
            initial = control.value
            seen = set()
            for value in ends(control):
                control.value = value
                seen.add((bytes(panel.image.value), panel.message.value))
                assert not panel.message.value or self.refuses(panel.values())
            assert len(seen) == 2, control.description
            control.value = initial

    def test_after_any_moves_it_shows_what_a_new_widget_and_matplotlib_draw(
        self, panel, monkeypatch
    ):
        monkeypatch.setattr(_renderer, "_CACHE_SIZE", 60)  # so that the cache also overflows
        first = pixels(panel.image.value)
        move_at_random(panel, np.random.default_rng(0), 6)
        fresh = Scene(panel.draw.frame, panel.draw.paint).image(**panel.values())
        assert bytes(panel.image.value) == _renderer.encode_jpeg(fresh)

        plain = io.BytesIO()
        panel.draw(**panel.values()).savefig(plain, format="png", dpi=_renderer.DPI)

        def difference(picture):  # blurred, as words may sit a pixel or two aside
            return np.abs(uniform_filter(picture - pixels(plain.getvalue()), (15, 31, 1))).max()

        assert difference(pixels(panel.image.value)) < 20 < difference(first)

    @pytest.mark.slow
    def test_sliders_start_on_their_grid_and_one_step_shows(self, panel):
        for control in panel.children[0].children:
            if isinstance(control, w.IntSlider | w.FloatSlider | w.FloatLogSlider):
                position = position_of(control)
                steps = (position - control.min) / control.step
                assert steps == pytest.approx(round(steps)), control.description
                before = bytes(panel.image.value)
                position += -control.step if steps else control.step
                control.value = value_at(control, position)
                assert bytes(panel.image.value) != before, control.description

    @pytest.mark.slow
    def test_every_corner_of_the_controls_can_be_drawn(self, panel):
        panel._render = lambda: b""  # drawing once for each corner is enough
        headlines = []

        def paint(axes, **values):
            headlines.append(panel.draw.paint(axes, **values))
            return headlines[-1]

        scene = Scene(panel.draw.frame, paint)
        for corner in product((0, 1), repeat=len(panel.controls)):
            for control, end in zip(panel.controls.values(), corner, strict=True):
                control.value = ends(control)[end]
            try:
                scene.image(**panel.values())
            except ValueError:
                assert self.refuses(panel.values())
            else:
                assert "nan" not in headlines[-1]
