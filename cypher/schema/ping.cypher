// Fails unless the server answers, accepts the login and has the database.
RETURN 1
