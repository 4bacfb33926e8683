"""Owns outgoing HTTP requests and DNS queries, all of which go through `outbound`.

Start there. `aws` adds signed calls to SES, SNS and S3.
"""
