"""Owns the /v1 routes for flows (/v1/flows) and drips (/v1/automations).

Start with `flows`, which can express any automation, and then `flow_runs`. `drip_routes` and
`drip_translation` serve the hosted service's simpler automations, which have no branches.
"""
