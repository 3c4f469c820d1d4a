package app

import (
	"time"

	cmtconfig "github.com/cometbft/cometbft/config"
	cmttypes "github.com/cometbft/cometbft/types"
	serverconfig "github.com/cosmos/cosmos-sdk/server/config"
	sdk "github.com/cosmos/cosmos-sdk/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"

	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// Denom is the coin of fees, stakes and bonds.
const Denom = "stake"

// DefaultGasPrices is the least that a new node asks for gas.
const DefaultGasPrices = "0.001" + Denom

const (
	// queryGasLimit is many times what a full answer to Query/Objects reads.
	// Simulations are bounded by the block's gas instead.
	queryGasLimit = 100_000_000
	// rpcBodyBytes holds the largest transaction in hex, as abci_query carries a simulation.
	rpcBodyBytes = 4 << 20
	// mempoolBytes is about a dozen blocks of appends, and an eighth of CometBFT's default.
	mempoolBytes = 128 << 20
)

// Coins returns an amount of Denom.
func Coins(amount int64) sdk.Coins { return sdk.NewCoins(sdk.NewInt64Coin(Denom, amount)) }

// DefaultConsensusParams returns the consensus parameters of a new chain.
func DefaultConsensusParams() *cmttypes.ConsensusParams {
	params := cmttypes.DefaultConsensusParams()
	params.Block.MaxGas = datasettypes.DefaultBlockGas
	// Evidence counts for as long as the stake behind it can be slashed.
	params.Evidence.MaxAgeDuration = stakingtypes.DefaultUnbondingTime
	return params
}

// DefaultCometConfig returns the config.toml of a new node. It listens on loopback only.
func DefaultCometConfig() *cmtconfig.Config {
	config := cmtconfig.DefaultConfig()
	config.P2P.ListenAddress = "tcp://127.0.0.1:26656"
	config.Instrumentation.PrometheusListenAddr = "127.0.0.1:26660"
	config.RPC.MaxBodyBytes = rpcBodyBytes
	config.Mempool.MaxTxsBytes = mempoolBytes
	config.Consensus.TimeoutCommit = 5 * time.Second
	// A block full of appends must reach the other validators before they stop waiting for it.
	config.P2P.SendRate = 50 << 20
	config.P2P.RecvRate = 50 << 20
	return config
}

// DefaultServerConfig returns the app.toml of a new node.
func DefaultServerConfig() *serverconfig.Config {
	config := serverconfig.DefaultConfig()
	config.MinGasPrices = DefaultGasPrices
	config.QueryGasLimit = queryGasLimit
	// This cache holds 1,000 keys, and one audit reads several thousand once each. Evicting
	// them costs more than the reads, and IAVL's own cache already holds the hot keys.
	config.InterBlockCache = false
	config.API.Swagger = true
	config.API.RPCMaxBodyBytes = rpcBodyBytes
	return config
}
