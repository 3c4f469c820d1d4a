package app

import "path/filepath"

// ObjectLogDir returns the folder of a node's object log. It is under data, so that whatever
// resets or copies the node's state does the same to the log.
func ObjectLogDir(home string) string { return filepath.Join(home, "data", "objectlog") }

// addObjectLog gives the dataset keeper its object log, before other keepers take a copy of it.
func (app *App) addObjectLog(options Options) {
	if options.NoObjectLog || options.Home == "" {
		return
	}
	app.DatasetKeeper, app.ObjectLog = app.DatasetKeeper.WithObjectLog(ObjectLogDir(options.Home), app.CommitMultiStore(), app.Logger())
	app.SetPrecommiter(app.ObjectLog.Precommit)
	app.SetPrepareCheckStater(app.ObjectLog.PrepareCheckState)
}

func (app *App) closeObjectLog() {
	if app.ObjectLog != nil {
		app.ObjectLog.Close()
	}
}
