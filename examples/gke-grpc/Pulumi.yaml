name: gcp-mtls-gke-grpc
description: A gRPC server on GKE behind a global load balancer, with mutual TLS on both hops.
runtime: nodejs
main: index.ts
