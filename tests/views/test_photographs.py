"""The figures, the damage and the widget of notebook 08."""

import io

import numpy as np
import pytest

from sparserec_nb.views import photographs as views

from .widget_checks import WidgetChecks, control_named, headline, send, stroke


class TestWidget(WidgetChecks):
    @pytest.fixture
    def panel(self):
        return views.explorer(0)

    def refuses(self, values):
        return values["strokes"] == "0-3"


def test_the_pointer_paints_where_it_goes():
    panel = views.explorer(0)
    control_named(panel, "Clear the strokes").click()
    assert headline(panel) == "Nothing is missing"
    first, second = stroke(panel, "A", (20, 50), (900, 50))
    click = stroke(panel, "B", (100, 150))
    send(panel, [first])
    send(panel, [second, *click])  # the stroke goes on in a later message, and off the picture
    painted = views._painted(views._parse_strokes(panel.controls["strokes"].value), 6)
    assert painted[50, 20:].all() and painted[150, 100]
    assert painted.sum() == pytest.approx(6 * 175 + 28, rel=0.05)
    assert not panel.message.value


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
def test_specks_are_found_but_a_white_sky_is_left_alone(dtype):
    picture = np.clip(views.portrait(), 70, 180).astype(dtype)
    picture[:40] = 255
    specks = np.random.default_rng(0).random(picture.shape[:2]) < 0.05
    specks[:45] = False
    picture[specks, 1] = np.resize([0, 255], specks.sum())
    found, kind = views.find_damage(picture)
    np.testing.assert_array_equal(found, specks)
    assert "specks" in kind


def test_transparent_pixels_are_the_damage_if_there_are_any():
    erased = views.scratches((192, 192), 0)
    found, kind = views.find_damage(np.dstack([views.portrait(), np.where(erased, 0, 255)]))
    np.testing.assert_array_equal(found, erased)
    assert kind == "transparent"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("shape", "dtype"), [((1, 1), "f4"), ((3, 1700, 2), "u1"), ((9, 7), "u2")])
def test_a_picture_of_any_kind_can_be_shown(shape, dtype):
    picture = np.random.default_rng(0).integers(1, 256, shape).astype(dtype)
    missing, _ = views.find_damage(picture)
    figure = views.before_and_after(missing, picture)
    figure.savefig(io.BytesIO(), dpi=20)
    assert [len(ax.images) for ax in figure.axes] == [1, 1, 1, 1]


def test_a_tinted_picture_whose_green_has_no_extreme_pixel_shows_its_specks():
    ramp = np.tile(np.arange(60, 120, dtype=np.uint8), (20, 1))
    sepia = np.dstack([ramp + 40, ramp, ramp - 30])
    assert not views.find_damage(sepia)[0].any()
    sepia[5, 7, 0] = 255
    assert np.argwhere(views.find_damage(sepia)[0]).tolist() == [[5, 7]]


def test_a_colour_that_alpha_hides_does_not_spread_into_a_fill():
    picture = np.zeros((32, 32, 4), np.uint8)
    picture[:, 16:] = 200, 100, 50, 255
    missing = np.zeros((32, 32), bool)
    missing[10:14, 12:22] = True
    filled = views.restored(picture, missing)
    assert (filled[:, 16:, :3] == (200, 100, 50)).all()
    np.testing.assert_array_equal(filled[~missing], picture[~missing])
