library(testthat)
library(pystabs)

# Without the Python side there is nothing to test. PYSTABS_REQUIRE_PYTHON=1 makes that a failure.
if (Sys.getenv("PYSTABS_REQUIRE_PYTHON") == "1" || pystabs_available()) test_check("pystabs")
