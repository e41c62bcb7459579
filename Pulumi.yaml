name: gcp-mtls-quick-start
description: A load balancer with mutual TLS on both hops, on a PKI that it generates.
runtime: nodejs
# A file, not its folder: for a folder, Pulumi would run the `main` of package.json.
main: examples/quick-start/index.ts
