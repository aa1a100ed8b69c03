"""Which of the cases marked `thorough` a run without --thorough takes."""

import os
import subprocess
import zlib
from pathlib import Path

USUALLY_ONE_IN = 12
SLOWEST = {
    "test_every_page_opens_on_a_result_without_an_error": 12,
    "test_the_ready_made_comparisons": 4,
    "test_each_move_of_a_batch_is_shown_as_it_would_be_alone": 4,
    "test_a_lesson_opens_just_so_from_its_link_and_its_file": 12,
    "test_a_random_walk_shows_nothing_old_as_new_and_loses_nothing": 15,
    "test_it_slides_resets_and_compares_where_nothing_typed_is_compiled": 30,
    "test_it_opens_on_its_plots_where_nothing_typed_is_compiled": 20,
    "test_a_phone_reaches_it_by_the_menu_and_sees_a_whole_plot": 30,
    "test_an_exported_plot_opens_on_its_values_and_its_view": 6,
    "test_on_each_model_a_slider_repaints_to_the_right_numbers": 4,
    "test_a_click_near_a_labelled_point_moves_the_slider_right_onto_it": 6,
    "test_a_link_to_the_continuation_tab_opens_the_large_diagram_with_its_branches": 6,
    "test_boxes_invalid_values_notes_and_reload": 3,
    "test_the_verdict_and_four_plots_fit_a_laptop_and_no_label_is_cut": 4,
    "test_the_least_release_is_said_marked_and_within_reach": 4,
    "test_undo_brings_back_equations_with_their_rules": 4,
    "test_the_evidence_opens_behind_the_verdict_and_follows_it": 4,
    "test_nothing_serious_and_nothing_wider_than_the_screen": 12,
    "test_every_plot_as_pdf_and_csv": 8,
    "test_every_tab_answers": 20,
    "test_a_default_map_leaves_under_one_in_a_hundred_unresolved": 12,
    "test_optimise_and_apply": 3,
    "test_a_portrait_is_turned_by_hand_and_exported_as_it_is_seen": 3,
    "test_from_a_dropped_weather_file_to_a_calendar": 3,
    "test_any_zoom_is_undone_and_kept_in_the_link": 3,
    "test_a_lesson_that_was_saved_in_format_3_opens": 3,
    "test_a_click_near_a_curve_moves_both_sliders_onto_it": 3,
    "test_an_edit_is_made_while_a_box_holds_a_fault": 3,
    "test_a_price_brings_the_costs_and_the_tables_export_in_full": 3,
    "test_symbols_are_typeset_and_no_choice_is_cut_off": 3,
    "test_a_fault_of_the_server_is_said_once_and_a_proxy_that_lost_it_is_asked_again": 3,
}
"""The `one_in` of the tests that weigh most on a run, in one place. It wins over any marker."""


def turn_of_commit():
    """So that the sample moves on from commit to commit, and is the same again on the same one."""
    if "PESTPULSE_TEST_TURN" in os.environ:
        return int(os.environ["PESTPULSE_TEST_TURN"])
    try:
        commit = subprocess.run(["git", "rev-parse", "HEAD"], cwd=Path(__file__).parent, capture_output=True).stdout
    except FileNotFoundError:
        return 0
    return zlib.crc32(commit) % 1000


def sample(name, kinds, one_in, turn):
    """The numbers of a test's cases that run. `kinds` has one entry for each case, and no kind but None is left out."""
    offset = turn + zlib.crc32(name.encode())
    kept = {number for number in range(len(kinds)) if (number + offset) % one_in == 0}
    for kind in set(kinds) - {None} - {kinds[number] for number in kept}:
        cases = [number for number, one in enumerate(kinds) if one == kind]
        kept.add(cases[offset % len(cases)])
    return kept


def left_out(items, turn):
    slow = {}
    for item in items:
        if item.get_closest_marker("thorough") or item.originalname in SLOWEST:
            slow.setdefault(item.function, []).append(item)
    for function, cases in slow.items():
        marker = cases[0].get_closest_marker("thorough")
        asked = marker.kwargs if marker else {}
        one_in = SLOWEST.get(function.__name__) or asked.get("one_in", USUALLY_ONE_IN)
        kinds = [case.callspec.params[asked["each"]] if "each" in asked else None for case in cases]
        kept = sample(function.__name__, kinds, one_in, turn)
        yield from (case for number, case in enumerate(cases) if number not in kept)
