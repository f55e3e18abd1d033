import pytest

from sparewise import InputError
from sparewise.domain.settings.load import load_settings


def targets(settings):
    service = settings.stocking.service
    return service.line_fill, service.unit_fill, service.budget


def test_an_overrides_target_replaces_the_files_which_replaces_the_default(make_folder):
    folder = make_folder("[stocking.service]\nunit_fill = 0.8\nstock_every_vital = false")
    assert targets(load_settings(make_folder())) == (0.95, None, None)
    assert targets(load_settings(folder)) == (None, 0.8, None)
    assert targets(load_settings(folder, {"stocking.service.budget": 10})) == (None, None, 10)
    assert not load_settings(folder, {"stocking.service": {"budget": 10}}).stocking.service.stock_every_vital


def test_an_override_can_change_one_class_of_a_table(make_folder):
    folder = make_folder("[stocking.service]\nline_fill = { vital = 0.9, essential = 0.8, auxiliary = 0.7 }")
    fills = load_settings(folder, {"stocking.service.line_fill.vital": 0.99}).stocking.service.line_fill
    assert fills == {"vital": 0.99, "essential": 0.8, "auxiliary": 0.7}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[costs]\n\nholding_rat = 0.2", 'sparewise.toml, line 3, setting costs.holding_rat: .*"holding_rate"'),
        ("[stoking]\nmethod = 'auto'", 'Did you mean "stocking"'),
        ("[sources.items]\nshet = 'x'", 'Did you mean "sheet"'),
        ("[stocking.service]\nline_fill = 95", r"line 2, setting stocking.service.line_fill: 95 will not do.* 1\.$"),
        ("[stocking.service]\nline_fill = { vitl = 0.9 }", "line_fill.vitl: .*'vital'"),
        ("[stocking.service]\nline_fill = 0.9\nbudget = 5", "line_fill and budget are rival targets"),
        ("[demand]\nmethod = 'magic'", "'bayes'"),
        ("[costs]\norder_cost = nan", "finite"),
        ("costs = 3", "should be a table"),
        ("currency = USD", "not valid TOML.*line 1"),
    ],
)
def test_a_bad_setting_is_named_with_its_remedy(make_folder, text, message):
    with pytest.raises(InputError, match=message):
        load_settings(make_folder(text))


def test_a_bad_override_is_not_blamed_on_the_file(make_folder):
    with pytest.raises(InputError, match=r'^The override costs.order_cots: .*"order_cost"'):
        load_settings(make_folder("[costs]\norder_cost = 1"), {"costs.order_cots": 1})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_saved_by_notepad_are_read(tmp_path, encoding):
    (tmp_path / "sparewise.toml").write_text('currency = "£"\r\n[costs]\r\norder_cost = 5\r\n', encoding=encoding)
    assert load_settings(tmp_path).currency == "£"
