"""XPPAUT's files on the page."""

import pytest

pytestmark = pytest.mark.thorough

PREDATION = """\
par r=0.8, K=10, a=0.3, c=0.4, d=0.4, ET=5, q=0.5, spare=1
N'=r*n*(1-n/k)-a*n*p
P'=c*a*n*p-d*p
init n=1, p=0.2
global 1 n-et {n=0.4*n;p=p+q}
@ total=60, dt=0.01
done
"""
LORENZ = "x'=s*(y-x)\ny'=r*x-y-x*z\nz'=x*y-b*z\npar r=28,s=10,b=2.66\ninit x=-7,y=-3,z=30\n"


def test_a_file_opens_with_what_was_assumed_and_a_faulty_one_loses_nothing(page, tmp_path):
    file = tmp_path / "predation.ode"
    file.write_text(PREDATION)
    page.open("").leave_by(lambda: page.find("#open-file").send_keys(str(file)))
    assert "N is taken as the pest and P as its enemy" in page.text("#banner")
    assert "dN/dt" in page.value("equations", "textarea")
    page.drop("chain.ode", PREDATION.replace("done", "markov z 2"))
    page.until(lambda: "Line 7: markov" in page.text("#banner"))
    assert "dN/dt" in page.value("equations", "textarea")
    page.leave_by(lambda: page.drop("lorenz.ode", LORENZ))
    assert "x, y, z may be negative" in page.text("#banner")
    assert not page.all(".problem:not([hidden])")
