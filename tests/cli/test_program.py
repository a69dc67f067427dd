import re


def test_version(meniscus):
    assert re.fullmatch(r"meniscus \d+\.\d+\.\d+\n", meniscus("--version").stdout)


def test_unknown_command_is_bad_usage(meniscus):
    assert "no command 'ingets'" in meniscus("ingets", status=2).stderr
