//! `verify` rejects a right result that is broken in one way, and names the rule.

use crate::support::Scratch;

const VERIFY: &str = "verify umlauf-out";
const ACTIONS: &str = "umlauf-out/actions.csv";
const PLANS: &str = "umlauf-out/plans.csv";
const SCENARIOS: &str = "umlauf-out/scenarios.csv";

#[test]
fn each_rule_of_a_decision_is_checked() {
    let scratch = Scratch::with_example("dispatch");
    scratch.verified("dispatch in");
    scratch.assert_refused(
        VERIFY,
        &[
            [ACTIONS, ",steel,", ",,", "the plan for scenario 0 does not begin with this period's actions"],
            [
                ACTIONS,
                "T3,busy,,",
                "T1,load,steel,",
                "truck \"T1\" sets out for order \"steel\", which is not to be had",
            ],
            [SCENARIOS, "\n0,paper\n", "\n", "truck \"T1\" sets out for order \"paper\", which is not to be had"],
            ["in/trucks.csv", "T1,Liege,0", "T1,Liege,1", "truck \"T1\" is not free in period 0 for order \"steel\""],
            [PLANS, "0,T1,steel\n", "", "order \"paper\" is too far from truck \"T1\""],
            ["in/trucks.csv", "T1,Liege", "T1,Lille", "truck \"T1\" does not reach order \"steel\" just in time"],
            [SCENARIOS, "0,glass\n", "0,glass\n0,glass\n", "a scenario has order \"glass\" twice"],
            [SCENARIOS, scratch.read(SCENARIOS).split_once('\n').unwrap().1, "", "there is no scenario"],
            ["umlauf-out/trucks.csv", "Paris,2", "Paris,1", "should be \"2\""],
            ["umlauf-out/summary.json", "\"feasible\"", "\"optimal\"", "gives status as"],
        ],
    );
}

#[test]
fn scenarios_must_be_those_that_the_policy_can_imagine() {
    let scratch = Scratch::with_example("dispatch");
    let orders = "in/orders.csv";
    for (options, [file, old, new], order) in [
        ("--policy subtree", [SCENARIOS, "0,glass\n", ""], "glass"),
        ("--policy subtree", [orders, "90,1", "90,0"], "glass"),
        ("--policy subtree", [orders, "105,0.8", "105,0"], "paper"),
        ("--policy subtree", [orders, "95,0.3", "95,1"], "tyres"),
        ("--period 1", [SCENARIOS, "0,beer\n", "0,beer\n0,glass\n"], "glass"),
        ("--horizon 2", [SCENARIOS, "0,beer\n", "0,beer\n0,wool\n"], "wool"),
        ("--policy myopic", [SCENARIOS, "0,beer\n", "0,beer\n0,paper\n"], "paper"),
        ("--policy modal", [SCENARIOS, "0,paper\n", "0,paper\n0,tyres\n"], "tyres"),
        ("--policy modal", [orders, "95,0.3", "95,0.5"], "tyres"),
        ("--policy optimistic", [SCENARIOS, "0,tyres\n", ""], "tyres"),
        ("--policy expected", [SCENARIOS, "0,tyres\n", ""], "tyres"),
    ] {
        scratch.verified(&format!("dispatch in {options}"));
        scratch.assert_refused(VERIFY, &[[file, old, new, &format!("scenario 0 is wrong about order {order:?}")]]);
    }
}

#[test]
fn each_rule_of_a_simulation_is_checked() {
    let scratch = Scratch::with_example("dispatch");
    scratch.verified("dispatch in --simulate 2 --periods 3 --policy modal");
    scratch.assert_refused(
        VERIFY,
        &[
            [SCENARIOS, "0,glass\n", "", "order \"glass\" goes against its probability"],
            ["in/orders.csv", "90,1", "90,0", "order \"glass\" goes against its probability"],
            [ACTIONS, "0,myopic,", "0,modal,3,T2,load,wool\n0,myopic,", "lies in period 3, after the simulation"],
            [ACTIONS, "0,modal,0,", "0,modal,1,", "just in time"],
            ["umlauf-out/profits.csv", "0,modal,", "0,modal,1", "should be"],
            ["umlauf-out/summary.json", "\"evti\": ", "\"evt\": ", "gives information as"],
        ],
    );
}
