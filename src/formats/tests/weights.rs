//! Exact weights, multiplicities and edges listed from both ends.

use super::*;

#[test]
fn weights_are_exact() {
    let options = with(Weights::Positive);
    assert_reads(
        &options,
        &[
            (
                "a b 2\nb c 0.1\nc d 2.5e-3\nd e 1/3\n",
                "a b c d e | a-b:2 b-c:1/10 c-d:1/400 d-e:1/3",
            ),
            ("a;b;1,250\nb;c;2\n", "a b c | a-b:5/4 b-c:2"),
            ("a b 1,250\nb c 0,5\n", "a b c | a-b:5/4 b-c:1/2"),
            ("source,target,weight\na,b,\"0,5\"\n", "a b | a-b:1/2"),
            ("Weight,Year,Source,Target\n3,1999,a,b\n", "a b | a-b:3"),
            ("a b {'x': 1, 'weight': np.float64(0.5)}\nb c {}\n", "a b c | a-b:1/2 b-c"),
            ("a b 0\nb c 1\nc c -7\n", "a b c | b-c"),
            ("% sym unweighted\n1 2 1 1700000000\n", "1 2 | 1-2"),
        ],
    );
    assert_eq!(load("a b 0.50\nb c 0.25\n", "", &options).unwrap().weight_scale, 4);
    assert_reads(
        &with(Weights::Signed),
        &[("3 2\n1 2 -1\n2 3 \u{2212}.5\n", "1 2 3 | 1-2:-1 2-3:-1/2")],
    );
}

#[test]
fn repeats_add_up_but_a_mirror_image_counts_once() {
    let options = with(Weights::Positive);
    assert_reads(
        &options,
        &[
            ("a b\na b\nb c\nc b\n", "a b c | a-b:2 b-c"),
            ("a b 2\nb a 2.0\nb c 2\nc b 3\n", "a b c | a-b:2 b-c:5"),
            (":A_", "0 1 | 0-1:3"),
        ],
    );
    assert_notes(
        &options,
        &[
            ("a b 2\nb a 2\n", "counted once 1 edge"),
            ("a b 2\nb a 3\n", "whose weights differ"),
            ("a b\nb c\n", "found no weights"),
            ("source,target,calls\na,b,3\n", "from the column \"calls\""),
        ],
    );
}

#[test]
fn unusable_weights_are_refused_only_when_asked_for() {
    let cases = [
        ("a b 1\nb c -2\n", "line 2: the weight \"-2\" is negative"),
        ("a b 0.3333333333333333\n", "round them"),
        ("a b 1e30\n", "too large"),
        ("a b 1e9\nb c 1e-9\n", "line 2: with the weight"),
        ("a b 1000000.000001\nb c 1000000\n", "multiplied by 1000000"),
        ("a b 1,250\nb c 2\n", "decimals or thousands"),
        ("a;b;1,5\nb;c;1.250\n", "write all weights one way"),
        ("source,target,weight\na,b,1\nb,c,NaN\n", "line 3: the weight \"NaN\" is not a number"),
        ("source,target,weight\na,b,1\nb,c,\n", "line 3: the weight is missing"),
        ("source,target,year,calls\na,b,1999,3\n", "--weight NAME"),
    ];
    assert_refuses(&with(Weights::Positive), &cases);
    for (text, _) in cases {
        let loaded = load(text, "", &ReadOptions::default()).unwrap();
        assert!(loaded.graph.edges().all(|edge| edge.2 == 1) && loaded.weight_scale == 1);
    }
}
