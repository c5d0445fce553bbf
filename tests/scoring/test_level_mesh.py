"""The rules that integrate over the level."""

from pytest import approx

from fuzzystock.scoring.level_mesh import Rule


def test_lobatto_with_three_nodes_is_simpson_s_rule_in_real_numbers():
    rule = Rule.lobatto(3)
    assert rule.nodes.tolist() == approx([0, 0.5, 1])
    assert rule.weights.tolist() == approx([1 / 6, 2 / 3, 1 / 6])
    assert Rule.lobatto(5).weights.dtype == float
