runtime: nodejs
description: Holds every resource of a stack to the rules for mutual TLS.
