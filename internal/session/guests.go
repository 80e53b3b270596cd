package session

// Guests is not built yet.
type Guests interface{}
