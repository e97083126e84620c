use net119_caller::logic::Visit;
use net119_protocol::Method;

use super::talking;
use crate::world::{World, cast::TOKYOITE};

/// The second of each report of movement, and how many metres north it lies.
fn reports(world: &World, queue: &str) -> Vec<(u64, i64)> {
    let notes = world.wire(queue, "NOTIFY").into_iter();
    let metres = |latitude: f64| ((latitude - 34.7) * 111_195.0).round() as i64;
    notes
        .filter_map(|(second, fields)| Some((second, metres(fields["Body"]["latitude"].as_f64()?))))
        .collect()
}

#[test]
fn movement_is_reported_beyond_the_threshold_at_least_5s_apart_and_the_last_position_arrives() {
    let (mut world, _) = talking();
    for (second, metres) in [(1, 10.0), (2, 19.0), (3, 30.0), (4, 60.0), (5, 90.0), (6, 95.0), (30, 100.0)] {
        world.until(second);
        world.walk(TOKYOITE, metres);
    }
    world.until(60);
    assert_eq!(reports(&world, "osaka.callee"), [(3, 30), (8, 95)]);
    assert_eq!(world.wire("osaka.callee", "NOTIFY")[0].1["Content-Type"], "message/vnd.net119.location");
}

#[test]
fn centre_that_joins_by_transfer_gets_the_latest_position() {
    let (mut world, osaka) = talking();
    let sakai = world.add_desk("sakai");
    world.walk(TOKYOITE, 500.0);
    world.transfer(osaka, "sakai");
    world.answer(sakai);
    assert_eq!(reports(&world, "sakai.callee"), [(0, 500)]);
}

#[test]
fn centre_is_told_when_the_phone_leaves_and_returns_but_not_of_a_reload() {
    let (mut world, osaka) = talking();
    for (second, visit) in [(10, Visit::Left), (12, Visit::Waiting), (20, Visit::Left), (40, Visit::Waiting)]
    {
        world.until(second);
        world.visit(TOKYOITE, visit);
    }
    assert_eq!(world.seconds("osaka.callee", "NOTIFY"), [25, 40]);
    assert_eq!(world.dialog(osaka).bodies(Method::Notify), ["offline", "online"]);
}

#[test]
fn phone_that_reloads_a_script_free_page_counts_as_present() {
    let (mut world, _) = talking();
    world.visit(TOKYOITE, Visit::Left);
    for second in [1, 60, 120] {
        world.until(second);
        world.visit(TOKYOITE, Visit::Reloaded(0));
    }
    world.until(300);
    assert_eq!(world.seconds("osaka.callee", "NOTIFY"), [210]);
}

#[test]
fn phone_that_is_away_gets_one_mail_for_messages_and_one_for_bye() {
    let (mut world, osaka) = talking();
    world.visit(TOKYOITE, Visit::Left);
    for second in [10, 20, 50] {
        world.until(second);
        world.tell(osaka, &format!("もしもし {second}"));
    }
    world.until(100);
    world.hang_up(osaka);
    world.until(1_000);
    assert_eq!(world.mails(), [(40, "new_message", "osaka"), (130, "ended", "osaka")]);
}

#[test]
fn phone_that_has_seen_the_news_gets_no_mail() {
    let (mut world, osaka) = talking();
    world.tell(osaka, "もしもし");
    world.hang_up(osaka);
    world.until(29);
    world.visit(TOKYOITE, Visit::Saw(world.view(TOKYOITE).last_seq));
    world.until(1_000);
    assert_eq!(world.mails(), []);
}

#[test]
fn position_that_cannot_be_true_is_no_move_and_does_not_hide_the_next_true_one() {
    let (mut world, _) = talking();
    for (latitude, longitude) in [(0.0, 0.0), (91.0, 135.5), (34.7, 181.0)] {
        world.report_fix(TOKYOITE, latitude, longitude, 5.0);
    }
    world.until(10);
    world.walk(TOKYOITE, 100.0);
    assert_eq!(reports(&world, "osaka.callee"), [(10, 100)]);
}

#[test]
fn shift_inside_a_fixs_own_error_is_no_move_and_one_beyond_it_is() {
    let (mut world, _) = talking();
    for (second, metres_north, accuracy) in [(0, 1_900.0, 3_000.0), (10, 60.0, 100.0), (20, 5_000.0, 3_000.0)]
    {
        world.until(second);
        world.report_fix(TOKYOITE, 34.7 + metres_north / 111_195.0, 135.5, accuracy);
    }
    assert_eq!(reports(&world, "osaka.callee"), [(20, 5_000)]);
}

#[test]
fn bad_fix_does_not_replace_a_true_move_that_waits_to_be_reported() {
    let (mut world, _) = talking();
    world.walk(TOKYOITE, 100.0);
    world.walk(TOKYOITE, 200.0);
    world.report_fix(TOKYOITE, 34.71, 135.5, 3_000.0);
    world.report_fix(TOKYOITE, 0.0, 0.0, 5.0);
    world.until(60);
    assert_eq!(reports(&world, "osaka.callee"), [(0, 100), (5, 200)]);
}
