package console

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"mime"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/gateway"
	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	meshPath  = "/mesh"
	nodesPath = "/mesh/nodes"
)

func (c *console) meshRoutes() {
	c.form(meshPath, showMesh)
	c.get("/mesh/messages/{id}", serveMeshFile)
	c.get(nodesPath, listNodes)
	c.form("/new/node", enrolNode)
	c.post(nodesPath+"/{id}/revoke", func(ctx context.Context, v *visit) error {
		return v.settle(nodesPath, "Revoked. Other nodes believe it until its certificate expires.", failure(v.service.RevokeNode(ctx, v.Token, v.id())))
	})
}

type meshPage struct {
	frame
	// Mesh is nil if the server has no link.
	Mesh       *service.Mesh
	Web        web
	Agreements []agreementRow
	Dropped    string
	Messages   []*mesh.Message
	Actions    []action
}

type agreementRow struct {
	ern.Agreement
	Name, Standing string
}

func viewAgreement(a ern.Agreement) agreementRow {
	standing := map[bool]string{true: "mesh_open", false: "mesh_closed"}[a.Open]
	if a.Active && !a.Open && a.Word == ern.Released {
		standing = "mesh_agreeing"
	}
	return agreementRow{a, words.Capital(a.Disaster.String()), standing}
}

func showMesh(ctx context.Context, v *visit) error {
	actions, err := v.offerForMesh(ctx)
	if err != nil {
		return err
	}
	if said, done := v.act(actions); done {
		return v.done(meshPath, said)
	}
	return showLive(ctx, v, "mesh", feed{polled: true, every: time.Second}, func(ctx context.Context) (*meshPage, error) {
		p := &meshPage{frame: frame{Title: "Mesh", Section: meshPath}}
		m, err := v.service.Mesh(ctx, v.Token)
		if errors.Is(err, gateway.ErrNoLink) {
			return p, nil
		}
		if err != nil {
			return nil, err
		}
		p.Mesh, p.Web, p.Agreements, p.Actions = &m, drawWeb(m), each(m.Agreements, viewAgreement), v.present(&p.frame, actions)
		p.Dropped = strings.Join(each(slices.Sorted(maps.Keys(m.Drops)), func(d ern.Drop) string {
			return words.Number(m.Drops[d]) + " " + strings.ReplaceAll(string(d), "_", " ")
		}), ", ")
		messages, err := v.service.MeshMessages(ctx, v.Token, service.Page{Limit: 15})
		p.Messages = messages.Items
		return p, err
	})
}

func (v *visit) offerForMesh(ctx context.Context) ([]action, error) {
	disaster, word, lasts := "flood", "open", "6h"
	var node, written string
	kinds := each(detect.Disasters[:], func(d detect.Disaster) option { return option{Value: d.String(), Label: words.Capital(d.String())} })
	declare := v.newAction("word", "Give the operator’s word", "open", "Your word is being spread.", func() error { return v.service.GiveWord(ctx, v.Token, disaster, word, lasts) },
		choice("disaster", "Disaster", &disaster, kinds),
		choice("word", "Every node is to", &word, options("open", "Open", "close", "Stay closed", "release", "Judge for itself again")), duration("for", "For", &lasts))
	var write action
	write = v.newAction("text", "Send a text", "open", "It waits for the node, and for the mesh to carry texts.", func() error {
		_, _, err := v.service.TextNode(ctx, v.Token, write.key(), strings.ToLower(node), written, "")
		return err
	}, text("node", "Node", &node).complete("off").required(), text("text", "Text", &written).as("textarea").required())
	may, err := v.may(ctx, policy.CommandMesh)
	declare.allowed, write.allowed = may, may
	return []action{declare, write}, err
}

// serveMeshFile shows only the kinds of file that cannot hold a script, and has any other saved.
func serveMeshFile(ctx context.Context, v *visit) error {
	m, err := v.service.MeshMessage(ctx, v.Token, v.id())
	if err != nil {
		return err
	}
	kind, _, _ := mime.ParseMediaType(m.Type) // one that cannot be read is saved
	if !slices.Contains([]string{"image/png", "image/jpeg", "image/gif", "image/webp", "audio/wav", "audio/x-wav", "audio/ogg", "audio/mpeg"}, kind) {
		v.w.Header().Set("Content-Disposition", `attachment; filename="`+m.ID+`"`)
		kind = ""
	}
	v.w.Header().Set("Content-Type", cmp.Or(kind, "application/octet-stream"))
	_, _ = v.w.Write(m.Data) // it fails only if the browser has gone
	return nil
}
