package roster

import "encoding/json"

const namingKey = "naming"

// Naming is stored in a room that was joined while its name was taken on this machine.
type Naming struct {
	Format int    `json:"v"`
	Shared string `json:"shared"` // on the network
	Local  string `json:"local"`
}

// ReadNaming returns the zero Naming for a room that goes by one name.
func ReadNaming(ledger Ledger) (Naming, error) {
	var n Naming
	data, err := ledger.Setting(namingKey)
	if err != nil || data == nil {
		return n, err
	}
	return n, json.Unmarshal(data, &n)
}

// Write stores n.
func (n Naming) Write(ledger Ledger) error {
	n.Format = format
	data, err := json.Marshal(n)
	if err != nil {
		return err
	}
	return ledger.SetSetting(namingKey, data)
}

// LocalName is what this machine calls the room, or "" if that is what everyone calls it.
func (r *Roster) LocalName() string { return r.naming.Local }
