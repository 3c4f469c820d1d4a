package command

import (
	"fmt"

	serverconfig "github.com/cosmos/cosmos-sdk/server/config"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	"github.com/spf13/cast"

	"github.com/eveca/eveca/app"
)

const objectLogKey = "object-log.enable"

// appTemplate is the SDK's app.toml with this chain's own section.
const appTemplate = serverconfig.DefaultConfigTemplate + `
###############################################################################
###                               Object log                                ###
###############################################################################

[object-log]

# Keep a second copy of all objects in data/objectlog, from which audits and rebuilds read faster.
# Results are the same without it. To get the disk space back, turn it off and delete the folder.
enable = true
`

func writeAppConfig(path string) {
	serverconfig.SetConfigTemplate(appTemplate)
	serverconfig.WriteConfigFile(path, app.DefaultServerConfig())
}

// objectLogDisabled reads the switch. An app.toml that lacks it leaves the log on.
func objectLogDisabled(settings servertypes.AppOptions) (bool, error) {
	setting := settings.Get(objectLogKey)
	if setting == nil {
		return false, nil
	}
	enabled, err := cast.ToBoolE(setting)
	if err != nil {
		return false, fmt.Errorf("app.toml: %s must be true or false, not %q", objectLogKey, fmt.Sprint(setting))
	}
	return !enabled, nil
}
