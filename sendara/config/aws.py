"""Defines the region and credentials for AWS, and the S3 bucket that imports read from."""

from typing import Annotated, Self

from pydantic import Field, SecretStr, model_validator

from sendara.config.fields import Section, UrlOrEmpty, like

REGION = r"[a-z]{2,4}(-[a-z]+)+-\d{1,2}"


class AwsAccess(Section):
    region: Annotated[str, like(REGION, "eu-west-1")] = ""
    access_key_id: Annotated[str, like(r"[\w+=,.@-]+", "AKIA followed by 16 characters")] = ""
    secret_access_key: SecretStr = SecretStr("")
    use_instance_role: bool = False
    endpoint_url: UrlOrEmpty = ""
    metadata_url: Annotated[str, Field(pattern="^https?://")] = "http://169.254.169.254"

    def _access_problems(self) -> dict[str, object]:
        """Maps each possible error message to whether the AWS settings have that error."""
        keys = [bool(self.access_key_id), bool(self.secret_access_key)]
        return {
            "needs a region": not self.region,
            "needs access_key_id and secret_access_key, or else use_instance_role = true": (
                any(keys) if self.use_instance_role else not all(keys)
            ),
        }


class BucketSettings(AwsAccess):
    bucket: Annotated[str, like(r"[a-z0-9][a-z0-9.-]{1,62}", "acme-imports")] = ""
    # Other providers of this API have names such as "auto" and "nyc3".
    region: Annotated[str, like(r"[a-z0-9-]{1,40}", "eu-west-1")] = ""

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if not self.bucket and (self.access_key_id or self.use_instance_role):
            raise ValueError("needs a bucket")
        for problem, applies in self._access_problems().items():
            if self.bucket and applies:
                raise ValueError(problem)
        return self
