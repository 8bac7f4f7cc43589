"""`python -m app.api.spec` prints the OpenAPI spec."""

import json

from app.api.application import create_app

if __name__ == "__main__":
    print(json.dumps(create_app().openapi(), indent=2))
