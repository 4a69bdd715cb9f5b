# Each rule declares its own memory and time. Copy this folder to add a partition or an account:
#
# default-resources:
#   slurm_partition: short
#   slurm_account: demography
executor: slurm
jobs: 100
latency-wait: 60

# Jobs last seconds, so look for their ends sooner than the usual 40.
slurm-init-seconds-before-status-checks: 5

# A job that is stopped for memory or time gets twice as much.
retries: 1
