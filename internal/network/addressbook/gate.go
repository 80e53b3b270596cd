package addressbook

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const gateKey = "gate"

// Gate is the port on the internet that last led into the room.
type Gate struct {
	Format int       `json:"v"`
	Key    []byte    `json:"key"`
	Addrs  []string  `json:"addrs"`
	Worked time.Time `json:"worked"`
}

// Expires is soon, since a gate closes when its maker quits.
func (g Gate) Expires() time.Time { return g.Worked.Add(24 * time.Hour) }

// ReadGate returns the zero Gate if none has lately worked.
func ReadGate(settings Settings, now time.Time) (Gate, error) {
	data, err := settings.Setting(gateKey)
	var g Gate
	if err != nil || json.Unmarshal(data, &g) != nil || g.Format != format || now.After(g.Expires()) {
		return Gate{}, err
	}
	damaged := slices.ContainsFunc(g.Addrs, func(s string) bool { _, err := transport.ParsePeer(s); return err != nil })
	if damaged || len(g.Addrs) == 0 || len(g.Key) != wire.GateKeyBytes {
		return Gate{}, nil
	}
	return g, nil
}

// Write stores g in place of any other.
func (g Gate) Write(settings Settings) error {
	g.Format, g.Worked = format, g.Worked.UTC().Truncate(time.Second)
	data, err := json.Marshal(g)
	if err != nil {
		return err
	}
	return settings.SetSetting(gateKey, data)
}
