package roster

import (
	"encoding/json"
	"net/netip"
)

const listeningKey = "listening"

// Listening is where a room's process listens, or last did. It lets a command
// that runs beside the process put the right addresses in an invite.
type Listening struct {
	Format  int              `json:"v"`
	Bound   []netip.AddrPort `json:"bound"`
	Running bool             `json:"running"`
}

// ReadListening returns the zero Listening for a room that never listened.
func ReadListening(ledger Ledger) (Listening, error) {
	var l Listening
	data, err := ledger.Setting(listeningKey)
	if err != nil || json.Unmarshal(data, &l) != nil || l.Format != format {
		return Listening{}, err
	}
	return l, nil
}

// Write stores l.
func (l Listening) Write(ledger Ledger) error {
	l.Format = format
	data, err := json.Marshal(l)
	if err != nil {
		return err
	}
	return ledger.SetSetting(listeningKey, data)
}
