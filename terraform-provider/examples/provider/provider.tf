terraform {
  required_providers {
    allot = { source = "allot-cloud/allot" }
  }
}

# The endpoint and the token come from ALLOT_ENDPOINT and ALLOT_TOKEN, or from `allot login`.
provider "allot" {
  preflight = "error"
}
