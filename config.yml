# The default configuration of `evecad devnet`; docs/devnet.md explains each key.
# All but `providers` and `watchers` are Ignite's version 1 keys.
version: 1

accounts:
  - name: alice
    coins: [1000000000000000stake]
  - name: bob
    coins: [1000000000000000stake]

validators:
  - name: alice
    bonded: 100000000stake
    app:
      api:
        enable: true
    config:
      consensus:
        timeout_commit: 350ms

providers:
  - bond: 100000000000stake
    coins: [1000000000000stake]
    # fee_budget: 600000stake  # a day for each dataset; without it there is no limit

# watchers: 1  # validators that have one; without it, the fewest that pass a third of the power

genesis:
  chain_id: eveca-devnet
  app_state:
    dataset:
      params:
        checkpoint_interval: 5
    spregistry:
      params:
        unbonding_period: 3600s
    challenge:
      params:
        response_blocks: 80
    audit:
      params:
        late_jail: 10s
        faulty_jail: 60s
        endorse_blocks: 80
    gov:
      params:
        voting_period: 20s
        expedited_voting_period: 10s
    slashing:
      params:
        # Blocks are fast, and a validator that is stopped for a few minutes should not be jailed.
        signed_blocks_window: 5000
        downtime_jail_duration: 60s
