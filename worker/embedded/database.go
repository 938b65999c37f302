package embedded

import (
	"context"
	"time"

	"go.temporal.io/server/common/config"
	schema "go.temporal.io/server/schema/sqlite"
	"google.golang.org/protobuf/types/known/durationpb"
)

// Database is where a server keeps its workflows.
type Database interface {
	// Prepare creates the database and the namespace, or upgrades what is there. The caller must hold it alone.
	Prepare(context.Context, Namespace) error
	stores() map[string]config.DataStore
}

// The names of the stores. The first does for both where there is no second.
const workflows, visibility = "workflows", "visibility"

// Namespace is the one that a database is made with.
type Namespace struct {
	Name      string
	Retention time.Duration
}

// create does nothing if it exists. The helpers of the SQLite schema suit any SQL database.
func (n Namespace) create(in *config.SQL) error {
	ns, err := schema.NewNamespaceConfig(clusterName, n.Name, false, nil)
	if err != nil {
		return err
	}
	ns.Detail.Config.Retention = durationpb.New(n.Retention)
	return schema.CreateNamespaces(in, ns)
}
