package session

// Attention is not built yet.
type Attention interface{}
