import pytest

from app import find_pages
from components.events import as_state
from data import library
from pages.learn import LESSONS, PAGE


def open_lesson(words, dataset=None):
    (lesson,) = (lesson for lesson in LESSONS if words in lesson.question)
    page = find_pages()[lesson.path]
    return page.analysis.run(page.parse(as_state(lesson.settings)).request, dataset)


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.question)
def test_a_lessons_link_is_valid_on_its_page(lesson):
    editing = find_pages()[lesson.path].parse(as_state(lesson.settings))
    restored = editing.request.to_text(everything=True) | editing.options.to_text(everything=True)
    assert as_state(lesson.settings).items() <= restored.items()


def test_the_figures_in_the_answers_hold(us_financials):
    league = open_lesson("Lehman", us_financials).main.set_index("firm")
    assert (league["rank"].LEH, round(league.leverage.LEH), round(league.leverage.C)) == (4, 13, 7)
    covar = open_lesson("riskiest", us_financials).main
    assert round(covar["var"].corr(covar.delta_covar, method="spearman"), 1) == 0.2
    assert round(open_lesson("correlation fall").main.correlation[0], 2) == 0.24
    assert round(open_lesson("constant").main.set_index("stress_probability")["var"][0.1], 2) == 0.78


def test_a_lesson_whose_data_is_absent_says_how_to_get_it(us_financials):
    assert str(PAGE.layout({})).count("tailwatch download") == sum(lesson.needs_real_firms for lesson in LESSONS)
    library.load(us_financials)
    assert "/srisk?data=us-financials.xlsx&date=2007-03-30" in str(PAGE.layout({}))
